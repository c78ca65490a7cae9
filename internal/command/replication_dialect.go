package command

import (
	"slices"

	"github.com/thaw/thaw/internal/resp"
)

// inOwnDialect returns a primary's command or transaction with the forms that Valkey and later
// releases of Redis have added put as Redis 8.2 has them. A form that has no equal is left as it is,
// to fail. The commands themselves are not changed.
func inOwnDialect(unit []resp.Command) []resp.Command {
	var own []resp.Command // nil until a command differs
	for i, command := range unit {
		equal, foreign := translate(command.Args)
		if foreign && own == nil {
			own = append(make([]resp.Command, 0, len(unit)), unit[:i]...)
		}
		if !foreign && own != nil {
			own = append(own, command)
		}
		for _, args := range equal {
			own = append(own, resp.Command{Args: args})
		}
	}
	switch {
	case own == nil:
		return unit
	case len(unit) == 1 && len(own) > 1:
		return slices.Concat([]resp.Command{{Args: commandOf("MULTI")}}, own, []resp.Command{{Args: commandOf("EXEC")}})
	}
	return own
}

func commandOf(name string, args ...[]byte) [][]byte { return append([][]byte{[]byte(name)}, args...) }

// translate returns the commands, which may be none, that have the effect of a foreign one.
// A primary sends a conditional write only if its condition held, so the plain write is its equal.
func translate(args [][]byte) (equal [][][]byte, foreign bool) {
	one := args
	switch {
	case len(args) < 2:
	case is(args[0], "set"):
		one = withoutComparison(args)
	case is(args[0], "delifeq"), is(args[0], "delex"):
		one = commandOf("DEL", args[1])
	case is(args[0], "hsetex"):
		one = withoutKeyCondition(withFieldsLast(args, 2))
	case is(args[0], "hpexpireat"):
		one = withFieldsLast(args, 1)
	case is(args[0], "msetex"):
		return asSets(args)
	case is(args[0], "xadd"):
		return withoutProducer(args)
	}
	if &one[0] == &args[0] { // a change makes a copy
		return nil, false
	}
	return [][][]byte{one}, true
}

func withoutComparison(set [][]byte) [][]byte {
	for i := 3; i+1 < len(set); i++ {
		if is(set[i], "ifeq") || is(set[i], "ifne") || is(set[i], "ifdeq") || is(set[i], "ifdne") {
			return slices.Concat(set[:i], set[i+2:])
		}
	}
	return set
}

func withoutKeyCondition(hsetex [][]byte) [][]byte {
	for i := 2; i < len(hsetex) && !is(hsetex[i], "fields"); i++ {
		if is(hsetex[i], "nx") || is(hsetex[i], "xx") {
			return slices.Concat(hsetex[:i], hsetex[i+1:])
		}
	}
	return hsetex
}

// withFieldsLast moves the options that follow "FIELDS count field..." to before it.
// A field takes width arguments.
func withFieldsLast(args [][]byte, width int) [][]byte {
	for start := 2; start+1 < len(args); start++ {
		if !is(args[start], "fields") {
			continue
		}
		count, err := parseIntIn(args[start+1], 1, int64(len(args)), errSyntax)
		if end := start + 2 + int(count)*width; err == nil && end < len(args) {
			return slices.Concat(args[:start], args[end:], args[start:end])
		}
		break
	}
	return args
}

// asSets translates "MSETEX count key value... option...".
func asSets(msetex [][]byte) (sets [][][]byte, foreign bool) {
	count, err := parseIntIn(msetex[1], 1, int64(len(msetex)-2)/2, errSyntax)
	if err != nil {
		return nil, false
	}
	pairs, options := msetex[2:2+2*count], slices.Clone(msetex[2+2*count:])
	options = slices.DeleteFunc(options, func(option []byte) bool { return is(option, "nx") || is(option, "xx") })
	for pair := range slices.Chunk(pairs, 2) {
		sets = append(sets, append(commandOf("SET", pair...), options...))
	}
	return sets, true
}

// withoutProducer translates the XADD of an idempotent producer. Redis also passes on a repeat that
// it did not add, and that is the one whose ID is still "*".
func withoutProducer(xadd [][]byte) (equal [][][]byte, foreign bool) {
	var start, end int // of the producer's option
	for i := 2; i < len(xadd); i++ {
		switch arg := xadd[i]; {
		case is(arg, "idmp"):
			start, end, i = i, i+3, i+2
		case is(arg, "idmpauto"):
			start, end, i = i, i+2, i+1
		case is(arg, "maxlen"), is(arg, "minid"), is(arg, "limit"):
			if i++; i < len(xadd) && (is(xadd[i], "=") || is(xadd[i], "~")) {
				i++
			}
		case is(arg, "nomkstream"), is(arg, "keepref"), is(arg, "delref"), is(arg, "acked"):
		case start == 0 || is(arg, "*"):
			return nil, start != 0
		default:
			return [][][]byte{slices.Concat(xadd[:start], xadd[end:])}, true
		}
	}
	return nil, false
}
