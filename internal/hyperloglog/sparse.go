package hyperloglog

import "slices"

const (
	longZerosTag = 0x40
	valueTag     = 0x80

	maxShortZeros = 64
	maxRunRank    = 32
	maxValueRun   = 4
)

// A run is a stretch of registers that hold the same rank.
type run struct {
	rank   uint8
	length int
}

// runAt decodes the run at offset at, and returns the offset of the next.
func (s Sketch) runAt(at int) (r run, next int) {
	switch op := s[at]; {
	case op&valueTag != 0:
		return run{rank: op>>2&(maxRunRank-1) + 1, length: int(op&(maxValueRun-1)) + 1}, at + 1
	case op&longZerosTag == 0:
		return run{length: int(op) + 1}, at + 1
	case at+1 == len(s): // cut short: too long for any sketch, so that callers refuse it
		return run{length: registerCount + 1}, at + 1
	default:
		return run{length: int(op&^longZerosTag)<<8 + int(s[at+1]) + 1}, at + 2
	}
}

// append encodes the run, unless it is empty.
func (r run) append(dst []byte) []byte {
	switch n := r.length - 1; {
	case r.length == 0:
		return dst
	case r.rank > 0:
		return append(dst, valueTag|(r.rank-1)<<2|byte(n))
	case r.length <= maxShortZeros:
		return append(dst, byte(n))
	default:
		return append(dst, longZerosTag|byte(n>>8), byte(n))
	}
}

// raiseSparse splits the run that holds the register into up to three.
func (s Sketch) raiseSparse(index int, rank uint8, maxSparse int) (Sketch, bool, error) {
	if rank > maxRunRank {
		return s.raiseAsDense(index, rank)
	}
	previous, at, first := headerSize, headerSize, 0
	for at < len(s) {
		r, next := s.runAt(at)
		if r.length > registerCount {
			break
		}
		if index >= first+r.length {
			previous, at, first = at, next, first+r.length
			continue
		}
		if r.rank >= rank {
			return s, false, nil
		}
		var buffer [5]byte
		pieces := run{r.rank, index - first}.append(buffer[:0])
		pieces = run{rank, 1}.append(pieces)
		pieces = run{r.rank, first + r.length - index - 1}.append(pieces)
		if growth := len(pieces) - (next - at); growth > 0 && len(s)+growth > maxSparse {
			return s.raiseAsDense(index, rank)
		}
		return slices.Replace(s, at, next, pieces...).joinRuns(previous), true, nil
	}
	return s, false, ErrCorrupt
}

// joinRuns joins neighbouring runs of equal rank. It takes five steps from offset at, as
// Redis does; looking further would give a shorter sketch, but other bytes.
func (s Sketch) joinRuns(at int) Sketch {
	for step := 0; step < 5 && at < len(s); step++ {
		r, next := s.runAt(at)
		if r.rank > 0 && next < len(s) {
			if following, _ := s.runAt(next); following.rank == r.rank && r.length+following.length <= maxValueRun {
				run{r.rank, r.length + following.length}.append(s[:at])
				s = slices.Delete(s, next, next+1)
				continue
			}
		}
		at = next
	}
	return s
}

func (s Sketch) raiseAsDense(index int, rank uint8) (Sketch, bool, error) {
	var union Union
	if err := union.Add(s); err != nil {
		return s, false, err
	}
	union.ranks[index] = max(union.ranks[index], rank)
	return union.denseLike(s), true, nil
}
