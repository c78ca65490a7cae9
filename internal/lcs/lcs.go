package lcs

import (
	"math/bits"
	"slices"
)

// A Match is a stretch of the subsequence that is unbroken in both strings.
type Match struct {
	A, B int // where it starts in each
	Len  int
}

// Find returns the matches of the subsequence, from the last to the first. It takes about
// len(a)*len(b)/64 steps and as many words of memory; the caller bounds that.
func Find(a, b []byte) []Match {
	words := (len(b) + 63) / 64
	table := fill(a, b, words)
	var matches []Match
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; {
		switch {
		case a[i] == b[j]:
			if n := len(matches) - 1; n >= 0 && matches[n].A == i+1 && matches[n].B == j+1 {
				matches[n] = Match{i, j, matches[n].Len + 1}
			} else {
				matches = append(matches, Match{i, j, 1})
			}
			i, j = i-1, j-1
		case table[i*words+j/64]>>(j%64)&1 == 0:
			i-- // without b[j] the subsequence would be shorter
		default:
			j--
		}
	}
	return matches
}

// fill builds the classic table of lengths with one bit for each cell. Bit j of row i is 0
// if the subsequence of a[:i+1] and b[:j+1] is longer than that of a[:i+1] and b[:j]. One
// long addition then computes a whole row from the row above.
func fill(a, b []byte, words int) []uint64 {
	var positions [256][]uint64 // where in b each byte of a occurs
	for _, c := range a {
		if positions[c] == nil {
			positions[c] = make([]uint64, words)
		}
	}
	for j, c := range b {
		if positions[c] != nil {
			positions[c][j/64] |= 1 << (j % 64)
		}
	}
	table := make([]uint64, len(a)*words)
	above := slices.Repeat([]uint64{^uint64(0)}, words)
	for i, c := range a {
		row := table[i*words:][:words]
		var sum, carry uint64
		for w, match := range positions[c] {
			sum, carry = bits.Add64(above[w], above[w]&match, carry)
			row[w] = sum | above[w]&^match
		}
		above = row
	}
	return table
}
