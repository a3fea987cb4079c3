"""Pure SI functions: properties, correlations, effectiveness and fouling laws."""
