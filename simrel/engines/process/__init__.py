"""The process engine: units, blocks, the workshop and policies as SimPy processes."""
