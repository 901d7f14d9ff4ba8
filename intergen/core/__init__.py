"""What knows no demography: labels and grids, validators, memory and threads."""
