"""What is done with a scenario set: derived series, funds, summaries, files and export."""
