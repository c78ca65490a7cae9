// Package arena keeps records in large chunks that hold no pointers.
//
// Records are appended, or adopted where a loaded dump has them. The arena only
// counts which bytes are still live; a chunk goes to the garbage collector when
// none are. So a stale slice keeps its chunk and is harmless.
package arena
