"""What is known before a file is opened: the words of each language, and each producer's habits."""
