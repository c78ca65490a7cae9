// Package atomicfile replaces a small file that people keep, such as a
// configuration, so that a crash leaves either the old content or the new.
package atomicfile
