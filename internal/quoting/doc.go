// Package quoting reads and writes the quoted words of inline commands, configuration files
// and MONITOR. Double quotes take backslash escapes and \xNN, and single quotes take only \'.
package quoting
