"""Job files, results, checkpoints and exports."""
