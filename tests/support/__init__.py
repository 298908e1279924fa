"""What the tests share: data, plain versions of the algorithms, and ways to run the command."""
