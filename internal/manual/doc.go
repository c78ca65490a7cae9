// Package manual owns what is said about commands, as opposed to what they do:
// the summaries and syntax behind COMMAND DOCS and HELP, and the tips that
// COMMAND INFO passes on to clients.
//
// The pages folder has a file for each group of commands, and three lines for
// each command:
//
//	getex key [EX seconds:int|PERSIST]
//		Reads a string and changes its expiry.
//		6.2.0
//
// The third line holds the Redis version that introduced the command, then the
// word "deprecated" if it is, then its tips. In the syntax, [a] is optional,
// (a b) is a group, a|b is a choice and a... may be repeated. A word with a
// lower-case letter is a value: a string, unless it is "key" or "pattern" or ends
// in :key, :pattern, :int, :float or :time. Any other word is typed as it stands.
package manual
