"""What a method promises the engine: rules that propose points, in a sequence of stages."""
