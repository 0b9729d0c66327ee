"""The classifiers that search no filter, other than the SVM, as plain arrays once fitted."""
