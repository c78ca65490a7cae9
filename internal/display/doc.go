// Package display turns keys, sizes and counts into text for people. A dump's
// bytes are anybody's, so nothing from one reaches a terminal or a page but through here.
package display
