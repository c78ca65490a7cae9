package integration_test

import (
	"slices"
	"strings"
)

// defined reports whether Redis promises a result for a command on the data as it is now.
func (s *sequence) defined(args []string) bool {
	if len(args) < 2 {
		return true
	}
	switch {
	case args[0] == "ZADD" && args[1] == "letters":
		return !slices.Contains(args, "-1") // a spoiled score; ranges by letters need equal ones
	case isSort(args) && skipsSorting(args):
		return s.both.Theirs.Call("TYPE", args[1]).Text != "set" // which has no order to fall back on
	case isSort(args) && slices.Contains(args, "ALPHA"):
		return !tiesAtZeroByte(s.both.Theirs.Call("SORT_RO", args[1], "BY", "nosort").Strings())
	}
	return true
}

// definedAfter reports whether what defined and refreshGroups see before a transaction
// still holds for a command that follows the queued ones.
func definedAfter(queued [][]string, args []string) bool {
	return !slices.ContainsFunc(queued, func(earlier []string) bool {
		if isSort(args) {
			return slices.Contains(earlier, args[1])
		}
		return slices.Contains(args, "ACKED") && slices.Contains(earlier, "DESTROY")
	})
}

func isSort(args []string) bool { return strings.HasPrefix(args[0], "SORT") }

// skipsSorting reports whether a SORT has a BY pattern without a star.
func skipsSorting(args []string) bool {
	by := slices.Index(args[:len(args)-1], "BY")
	return by >= 0 && !strings.Contains(args[by+1], "*")
}

// tiesAtZeroByte reports whether two members differ only where Redis has stopped comparing.
func tiesAtZeroByte(members []string) bool {
	byHead := map[string]string{}
	for _, member := range members {
		head, _, _ := strings.Cut(member, "\x00")
		if other, seen := byHead[head]; seen && other != member {
			return true
		}
		byHead[head] = member
	}
	return false
}

// refreshGroups comes before ACKED. Redis 8.2.3 remembers how far the slowest group has read,
// even once that group is destroyed, until a group as slow moves on.
func (s *sequence) refreshGroups(args []string) {
	if slices.Contains(args, "ACKED") {
		s.send("XGROUP", "CREATE", args[1], "slowest", "0")
		s.send("XGROUP", "SETID", args[1], "slowest", "99999999999999")
		s.send("XGROUP", "DESTROY", args[1], "slowest")
	}
}
