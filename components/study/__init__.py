"""What the page of any study is made from."""
