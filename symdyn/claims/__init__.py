"""The engine of verdicts, witnesses and corrections. The topics supply the words that it examines."""
