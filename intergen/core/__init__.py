"""What knows no demography: labels and grids, validators, assumptions, memory and threads."""
