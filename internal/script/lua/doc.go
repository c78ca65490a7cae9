// Package lua evaluates Lua 5.1 as the interpreter inside Redis does. It owns
// the language: values, tables, calls, coroutines, errors and the limits on
// them. It has no library and knows nothing of Redis.
//
// Source is parsed by gopher-lua, and the syntax tree is compiled into Go
// closures. gopher-lua's own virtual machine is not used, because it gives
// other answers than C Lua to ordinary programs: it gets "a, b = b, a" wrong,
// detaches upvalues when pcall catches an error, and fills an array up to any
// integer key.
//
// A [State] is one interpreter, for one goroutine at a time. Errors travel as
// panics of type [*Error], from the Thread methods that raise them to
// [Thread.Protect] or [State.Run].
package lua
