"""The circuit language: gates, blocks, registers, recognition and translation."""
