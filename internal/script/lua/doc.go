// Package lua evaluates Lua 5.1 as the interpreter inside Redis does. It owns
// the language: values, tables, calls, coroutines, errors and the limits on
// them. It has no library and knows nothing of Redis.
//
// Source is parsed into a syntax tree, and the tree is compiled into Go
// closures; there is no bytecode. docs/scripting.md says why the evaluator is
// our own.
//
// A [State] is one interpreter, for one goroutine at a time. Errors travel as
// panics of type [*Error], from the Thread methods that raise them to
// [Thread.Protect] or [State.Run].
package lua
