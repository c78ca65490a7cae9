// Package jsonl writes a dump's content as JSON Lines, and reads that back.
//
// A line is a key:
//
//	{"db":0,"key":"user:1","type":"hash","expires_at":4102444800000,"value":{"name":"Ada"}}
//
// or a [Record]. Wherever a string may stand, bytes that are not UTF-8 stand as
// {"base64":"…"}. docs/rdb-tool.md has the shape of each type.
package jsonl
