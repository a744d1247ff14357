"""Many runs of one scenario, over a grid of values or over random draws."""
