"""Many runs side by side: comparisons, fleet questions and the paper's studies."""
