"""From the text of a LIBSVM file to a matrix, with errors that name the line."""
