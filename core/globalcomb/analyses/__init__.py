"""One module a question. Each runs the engine, and reads its tables off the Record."""
