// Package lualib owns the libraries that Redis gives to Lua scripts: the parts
// of the standard library that reach no file or process, and cjson, cmsgpack,
// struct and bit. Results and error messages are those of the C libraries on
// x86-64 Linux. It knows nothing of Redis's commands.
package lualib
