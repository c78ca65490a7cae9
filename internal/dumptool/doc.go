// Package dumptool does the jobs of the rdb command, each a method of [Tool] in
// a file of its own.
//
// Every job reads through [Tool.scan], which opens the inputs, applies the load
// options and the filter, and hands over one key at a time. Every job writes
// through an output, which puts a file in place only once it is whole.
package dumptool
