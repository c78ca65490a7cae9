// Package textfile reads configuration and ACL files in any of the forms that
// editors save: with a byte-order mark, in UTF-16, or with any line ending.
package textfile
