"""What is handed out or saved: results, reports, exports, and the files that users bring."""
