"""From a census back to fertility, survival or missing ages; and sensitivities."""
