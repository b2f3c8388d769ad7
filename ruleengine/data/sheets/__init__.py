"""The first step of reading: any file or frame to headings and cells. It knows no rulebook."""
