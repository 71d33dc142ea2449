"""The linear mixed model behind every test of genes."""
