package bitmap

import "encoding/binary"

// An Operator combines bitmaps.
type Operator uint8

// The operators. X is the first source, and Y the union of the others.
const (
	And   Operator = iota
	Or             // set in any source
	Xor            // set in an odd number of sources
	Not            // not X
	Diff           // X and not Y
	Diff1          // Y and not X
	AndOr          // X and Y
	One            // set in exactly one source
)

// blockWords is how much of each source is combined at a time: little enough to stay in cache.
const blockWords = 512

type block [blockWords]uint64

// load reads the words of b from byte offset at, padding with zeros.
func load(words []uint64, b []byte, at int) {
	b = b[min(at, len(b)):]
	whole := min(len(words), len(b)/8)
	for i := range words[:whole] {
		words[i] = binary.LittleEndian.Uint64(b[i*8:])
	}
	if whole < len(words) {
		var tail [8]byte
		copy(tail[:], b[whole*8:])
		clear(words[whole:])
		words[whole] = binary.LittleEndian.Uint64(tail[:])
	}
}

// Combine applies op to one or more sources. The result is as long as the longest.
func Combine(op Operator, sources [][]byte) []byte {
	size := 0
	for _, source := range sources {
		size = max(size, len(source))
	}
	result := make([]byte, 0, size+7)
	var blocks [3]block
	for len(result) < size {
		n := min(blockWords, (size-len(result)+7)/8)
		x, y, next := blocks[0][:n], blocks[1][:n], blocks[2][:n]
		load(x, sources[0], len(result))
		clear(y)
		for _, source := range sources[1:] {
			load(next, source, len(result))
			op.fold(x, y, next)
		}
		for i := range x {
			result = binary.LittleEndian.AppendUint64(result, op.finish(x[i], y[i]))
		}
	}
	return result[:size]
}

// fold takes in one more source.
func (op Operator) fold(x, y, next []uint64) {
	switch op {
	case And:
		for i, word := range next {
			x[i] &= word
		}
	case Xor:
		for i, word := range next {
			x[i] ^= word
		}
	case One: // x has the bits seen at all, y those seen twice
		for i, word := range next {
			x[i], y[i] = x[i]|word, y[i]|x[i]&word
		}
	default:
		for i, word := range next {
			y[i] |= word
		}
	}
}

func (op Operator) finish(x, y uint64) uint64 {
	switch op {
	case Not:
		return ^x
	case Diff, One:
		return x &^ y
	case Diff1:
		return y &^ x
	case AndOr:
		return x & y
	default:
		return x | y
	}
}
