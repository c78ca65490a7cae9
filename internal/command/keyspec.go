package command

import "github.com/thaw/thaw/internal/codec"

// KeyUse says what a command does with a key.
type KeyUse uint16

// A use has one of the first four, and any of the rest. They stand in the order in which COMMAND INFO lists them.
const (
	RO            KeyUse = 1 << iota // reads the value
	RW                               // changes it
	OW                               // replaces it
	RM                               // deletes the key
	Access                           // returns or copies what the value holds
	Update                           // may overwrite some of it
	Insert                           // only adds to it
	Delete                           // removes some of it
	NotKey                           // a shard channel, which is routed like a key
	Incomplete                       // the spec may miss keys
	VariableFlags                    // the use depends on the arguments
)

var keyUseNames = [...]string{"RO", "RW", "OW", "RM", "access", "update", "insert", "delete", "not_key", "incomplete", "variable_flags"}

// Names returns the use as COMMAND INFO lists it.
func (u KeyUse) Names() []string { return namesOfBits(uint32(u), keyUseNames[:]) }

// A KeySpec says where a run of keys stands among a command's arguments. One with neither
// Index nor Keyword says only that there are keys, which Spec.FindKeys then finds.
type KeySpec struct {
	Use KeyUse

	// The run begins at Index, or after Keyword, which is looked for from Index on: backwards if that is negative.
	Index   int
	Keyword string

	// Counted says that the run begins with the number of its keys.
	Counted bool
	// Otherwise Last is its last key, from its beginning or, if negative, from the end of the arguments.
	Last, Step int
	// Limit, if above 1, says that only that fraction of the run is keys.
	Limit int
}

// A KeyRef is a key among a command's arguments.
type KeyRef struct {
	Index int
	Use   KeyUse
}

// firstKey is the spec of a command whose only key is its first argument.
func firstKey(use KeyUse) []KeySpec { return keyAt(1, use) }

func keyAt(index int, use KeyUse) []KeySpec { return keyRange(index, 0, 1, use) }

func keyRange(index, last, step int, use KeyUse) []KeySpec {
	return []KeySpec{{Use: use, Index: index, Last: last, Step: step}}
}

// countedKeys is the spec of keys that follow their number, which is at index.
func countedKeys(index int, use KeyUse) []KeySpec {
	return []KeySpec{{Use: use, Index: index, Counted: true, Step: 1}}
}

// keys appends the keys among args, shard channels aside. A run that the arguments contradict gives none.
func (s *Spec) keys(args [][]byte, found []KeyRef) []KeyRef {
	if s.FindKeys != nil {
		return s.FindKeys(args, found)
	}
	before := len(found)
	for i := range s.Keys {
		k := &s.Keys[i]
		if first, last := k.span(args); first > 0 && last < len(args) && k.Use&NotKey == 0 {
			for at := first; at <= last; at += k.Step {
				found = append(found, KeyRef{at, k.Use &^ (Incomplete | VariableFlags)})
			}
		} else if k.Counted {
			return found[:before] // the command will fail before it uses any
		}
	}
	return found
}

// span returns the places of the run's first and last keys. The first is 0 if there is no run.
func (k *KeySpec) span(args [][]byte) (first, last int) {
	switch first = k.begin(args); {
	case first <= 0 || first >= len(args):
		return 0, 0
	case k.Counted:
		count, ok := codec.ParseInt(args[first])
		if !ok || count < 0 || count >= int64(len(args)) {
			return 0, 0
		}
		return first + 1, first + int(count)
	case k.Last >= 0:
		return first, first + k.Last
	case k.Limit > 1:
		return first, first + (len(args)-first)/k.Limit + k.Last
	}
	return first, len(args) + k.Last
}

func (k *KeySpec) begin(args [][]byte) int {
	if k.Keyword == "" {
		return k.Index
	}
	at, step := k.Index, 1
	if at < 0 {
		at, step = len(args)+at, -1
	}
	for ; at > 0 && at < len(args); at += step {
		if is(args[at], k.Keyword) {
			return at + 1
		}
	}
	return 0
}

// legacyKeys returns the first key, the last and the step, as COMMAND INFO gives them, and
// whether those three describe all the command's keys.
func (s *Spec) legacyKeys() (first, last, step int, complete bool) {
	complete = true
	for _, k := range s.Keys {
		end := k.Last
		if end >= 0 {
			end += k.Index
		}
		switch {
		case k.Index == 0 || k.Keyword != "" || k.Counted:
			complete = false
		case first == 0:
			first, last, step = k.Index, end, k.Step
		case k.Step == 1 && k.Index == last+1:
			last = end
		default:
			complete = false
		}
	}
	return first, last, step, complete
}
