"""What a fit leaves behind: the sample, its models and its scores. Imports no other of `study`."""
