// Package script owns what Lua means to Redis: the redis table, the conversions
// between replies and Lua values, the cache of scripts behind EVAL and the
// function libraries behind FCALL. It knows no command, and reaches the server
// only through a [Host].
//
// An [Engine] is for one goroutine at a time. Its errors are texts for clients,
// without the leading ERR.
package script
