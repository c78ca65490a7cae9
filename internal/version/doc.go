// Package version names the release and the commit that a program was built from.
package version
