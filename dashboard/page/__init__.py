"""What every part of the page uses: `text` for notes and numbers, `embedding` for notebooks."""
