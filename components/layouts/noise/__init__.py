"""The page that sets three ways to find Q and R side by side."""
