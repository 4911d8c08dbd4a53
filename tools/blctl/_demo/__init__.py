"""The demo: a story played on the bench, and three ways to show what the bench recorded."""
