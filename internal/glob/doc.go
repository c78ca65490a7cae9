// Package glob matches the patterns of KEYS, SCAN, PSUBSCRIBE and ACL rules.
//
// The dialect is Redis's: * and ?, classes such as [a-c] and [^x], and a
// backslash before a byte that stands for itself. No pattern is an error.
package glob
