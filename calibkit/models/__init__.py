"""Models, their parameters, and the engine that runs many parameter sets side by side."""
