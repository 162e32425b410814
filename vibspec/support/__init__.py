"""Small tools that know nothing of molecules: arrays, files, threads, memory and progress."""
