"""The parts of a plant. Each has its record, its compiled behaviour and its set-up in one place."""
