package command

import (
	"errors"
	"slices"

	"github.com/thaw/thaw/internal/lcs"
	"github.com/thaw/thaw/internal/store"
)

type lcsOptions struct {
	length, indexes, withMatchLength bool
	shortestMatch                    int64
}

func parseLCSOptions(args [][]byte) (o lcsOptions, err error) {
	for i := 0; i < len(args) && err == nil; i++ {
		switch {
		case is(args[i], "len"):
			o.length = true
		case is(args[i], "idx"):
			o.indexes = true
		case is(args[i], "withmatchlen"):
			o.withMatchLength = true
		case is(args[i], "minmatchlen") && i+1 < len(args):
			i++
			o.shortestMatch, err = parseInt(args[i])
		default:
			err = errSyntax
		}
	}
	if err == nil && o.length && o.indexes {
		err = replyError("ERR If you want both the length and indexes, please just use IDX.")
	}
	return o, err
}

func commonSubsequence(c *Call) error {
	a, _, errA := c.DB.String(c.Args[1])
	b, _, errB := c.DB.String(c.Args[2])
	if err := errors.Join(errA, errB); errors.Is(err, store.ErrWrongType) {
		return replyError("ERR The specified keys must contain string values")
	} else if err != nil {
		return err
	}
	o, err := parseLCSOptions(c.Args[3:])
	if err != nil {
		return err
	}
	// The bound is Redis's, whose table has four bytes for each pair of positions.
	if int64(len(a)+1) > c.longestString()/4/int64(len(b)+1) {
		return replyError("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}

	matches := lcs.Find(a, b)
	var common []byte
	for _, m := range slices.Backward(matches) {
		common = append(common, a[m.A:m.A+m.Len]...)
	}
	switch {
	case o.indexes:
		c.Reply.Map(2)
		c.Reply.BulkString("matches")
		o.replyMatches(c, matches)
		c.Reply.BulkString("len")
		c.Reply.Int(int64(len(common)))
	case o.length:
		c.Reply.Int(int64(len(common)))
	default:
		c.Reply.Bulk(common)
	}
	return nil
}

func (o lcsOptions) replyMatches(c *Call, matches []lcs.Match) {
	matches = slices.DeleteFunc(matches, func(m lcs.Match) bool { return int64(m.Len) < o.shortestMatch })
	c.Reply.Array(len(matches))
	for _, m := range matches {
		if o.withMatchLength {
			c.Reply.Array(3)
		} else {
			c.Reply.Array(2)
		}
		for _, start := range [...]int{m.A, m.B} {
			c.Reply.Array(2)
			c.Reply.Int(int64(start))
			c.Reply.Int(int64(start + m.Len - 1))
		}
		if o.withMatchLength {
			c.Reply.Int(int64(m.Len))
		}
	}
}
