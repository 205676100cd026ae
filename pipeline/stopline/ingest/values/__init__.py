"""Turn text into values: times, numbers, words and the names of columns."""
