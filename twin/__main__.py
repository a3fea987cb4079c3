"""Run the command line as `python -m twin`."""

from twin.cli.main import run

if __name__ == "__main__":
    run()
