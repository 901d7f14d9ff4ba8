"""From a command's options to the inputs of the model."""
