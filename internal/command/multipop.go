package command

import "math"

const errNumKeys replyError = "ERR numkeys should be greater than 0"

// parseMultiPop parses "numkeys key... where [COUNT count]", and reports which of two words where is.
func parseMultiPop(args [][]byte, first, second string) (keys [][]byte, isSecond bool, count int64, err error) {
	n, err := parseIntIn(args[0], 1, math.MaxInt64, errNumKeys)
	if err != nil {
		return nil, false, 0, err
	}
	if n >= int64(len(args)-1) {
		return nil, false, 0, errSyntax
	}
	keys, where, rest := args[1:1+n], args[1+n], args[2+n:]
	if isSecond, count = is(where, second), 1; !isSecond && !is(where, first) {
		return nil, false, 0, errSyntax
	}
	if len(rest) >= 2 && is(rest[0], "count") {
		count, err = parseIntIn(rest[1], 1, math.MaxInt64, replyError("ERR count should be greater than 0"))
		rest = rest[2:]
	}
	if err == nil && len(rest) > 0 {
		err = errSyntax
	}
	return keys, isSecond, count, err
}
