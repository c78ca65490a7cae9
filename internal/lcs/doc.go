// Package lcs finds a longest common subsequence of two strings. Where there are several,
// it picks the one that Redis picks.
package lcs
