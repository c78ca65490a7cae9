package command

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// scoredInput is a sorted set, or a set whose members all score 1.
type scoredInput struct {
	sorted store.SortedSet
	plain  *store.Set
	weight float64
}

func (in *scoredInput) open(db *store.DB, key []byte) error {
	in.weight = 1
	if found, _ := db.Peek(key); found.Type != rdb.Set {
		return db.SortedSet(&in.sorted, key)
	}
	var err error
	in.plain, err = db.Set(key)
	return err
}

func (in *scoredInput) len() int {
	if in.plain != nil {
		return in.plain.Len()
	}
	return in.sorted.Len()
}

func (in *scoredInput) score(member []byte) (float64, bool) {
	if in.plain != nil {
		return 1, in.plain.Has(member)
	}
	return in.sorted.Score(member)
}

// members yields slices that last as long as the command.
func (in *scoredInput) members(yield func([]byte, float64) bool) {
	if in.plain != nil {
		in.plain.Each(func(member, _ []byte) bool { return yield(bytes.Clone(member), 1) })
	} else {
		in.sorted.Range(0, in.sorted.Len(), fromBottom)(yield)
	}
}

// weigh rounds the product, so that no processor fuses it with a sum.
func (in *scoredInput) weigh(score float64) float64 { return float64(score * in.weight) }

type scoredOperation uint8

const (
	scoredUnion scoredOperation = iota
	scoredIntersection
	scoredDifference
)

// combination is ZUNION or one of its kin.
type combination struct {
	operation      scoredOperation
	stores, counts bool // rather than listing its result
	inputs         []*scoredInput
	aggregate      func(total, score float64) float64
	withScores     bool
	limit          int64
}

func zeroIfNaN(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

func sumOfScores(total, score float64) float64 { return zeroIfNaN(total + score) }

// lowerScore and higherScore keep the total if the score is NaN or the other zero, as min and max would not.
func lowerScore(total, score float64) float64 {
	if score < total {
		return score
	}
	return total
}

func higherScore(total, score float64) float64 { return -lowerScore(-total, -score) }

// run opens the keys that args counts, takes the options after them, and returns the result in no order.
func (m *combination) run(c *Call, args [][]byte) ([]store.ScoredMember, error) {
	n, err := parseInt(args[0])
	switch {
	case err != nil:
		return nil, err
	case n < 1:
		return nil, errorf("ERR at least 1 input key is needed for '%s' command", c.spec.Name)
	case n >= int64(len(args)):
		return nil, errSyntax
	}
	for _, key := range args[1 : 1+n] {
		in := new(scoredInput)
		if err := in.open(c.DB, key); err != nil {
			return nil, err
		}
		m.inputs = append(m.inputs, in)
	}
	if err := m.parseOptions(args[1+n:]); err != nil {
		return nil, err
	}
	if m.operation != scoredDifference {
		// Sums depend on their order, so it has to be Redis's.
		slices.SortStableFunc(m.inputs, func(a, b *scoredInput) int { return a.len() - b.len() })
	}
	var result []store.ScoredMember
	switch m.operation {
	case scoredUnion:
		result = m.union()
	case scoredIntersection:
		result = m.intersection()
	case scoredDifference:
		result = m.difference()
	}
	for _, in := range m.inputs {
		err = cmp.Or(err, in.sorted.Err())
	}
	return result, err
}

func (m *combination) parseOptions(args [][]byte) (err error) {
	m.aggregate = sumOfScores
	weighs := m.operation != scoredDifference && !m.counts
	for len(args) > 0 {
		option := args[0]
		switch args = args[1:]; {
		case weighs && len(args) >= len(m.inputs) && is(option, "weights"):
			for _, in := range m.inputs {
				if in.weight, err = parseFloat(args[0]); err != nil {
					return errors.New("weight value is not a float")
				}
				args = args[1:]
			}
		case weighs && len(args) > 0 && is(option, "aggregate"):
			switch {
			case is(args[0], "sum"):
				m.aggregate = sumOfScores
			case is(args[0], "min"):
				m.aggregate = lowerScore
			case is(args[0], "max"):
				m.aggregate = higherScore
			default:
				return errSyntax
			}
			args = args[1:]
		case !m.stores && !m.counts && is(option, "withscores"):
			m.withScores = true
		case m.counts && len(args) > 0 && is(option, "limit"):
			if m.limit, err = parseIntIn(args[0], 0, math.MaxInt64, replyError("ERR LIMIT can't be negative")); err != nil {
				return err
			}
			args = args[1:]
		default:
			return errSyntax
		}
	}
	return nil
}

func (m *combination) union() []store.ScoredMember {
	largest := m.inputs[len(m.inputs)-1].len()
	result, places := make([]store.ScoredMember, 0, largest), map[string]int{}
	for i, in := range m.inputs {
		for member, score := range in.members {
			score = zeroIfNaN(in.weigh(score))
			if at, seen := places[string(member)]; seen {
				result[at].Score = m.aggregate(result[at].Score, score)
				continue
			}
			if i < len(m.inputs)-1 { // nothing will look for those of the last input
				places[string(member)] = len(result)
			}
			result = append(result, store.ScoredMember{Member: member, Score: score})
		}
	}
	return result
}

func (m *combination) intersection() (result []store.ScoredMember) {
members:
	for member, total := range m.inputs[0].members {
		total = zeroIfNaN(m.inputs[0].weigh(total))
		for _, in := range m.inputs[1:] {
			score, ok := in.score(member)
			if !ok {
				continue members
			}
			total = m.aggregate(total, in.weigh(score))
		}
		if result = append(result, store.ScoredMember{Member: member, Score: total}); int64(len(result)) == m.limit {
			break
		}
	}
	return result
}

// difference looks each member up in the inputs larger than the first, and walks the
// others, so that its cost is bounded by the size of all the inputs.
func (m *combination) difference() (result []store.ScoredMember) {
	var larger []*scoredInput
	excluded := map[string]bool{}
	for _, in := range m.inputs[1:] {
		if in.len() >= m.inputs[0].len() {
			larger = append(larger, in)
			continue
		}
		for member := range in.members {
			excluded[string(member)] = true
		}
	}
	for member, score := range m.inputs[0].members {
		has := func(in *scoredInput) bool {
			_, ok := in.score(member)
			return ok
		}
		if !excluded[string(member)] && !slices.ContainsFunc(larger, has) {
			result = append(result, store.ScoredMember{Member: member, Score: score})
		}
	}
	return result
}

func sortScored(members []store.ScoredMember) []store.ScoredMember {
	slices.SortFunc(members, func(a, b store.ScoredMember) int {
		if a.Score != b.Score {
			return cmp.Compare(a.Score, b.Score)
		}
		return bytes.Compare(a.Member, b.Member)
	})
	return members
}

func zcombine(operation scoredOperation) func(*Call) error {
	return func(c *Call) error {
		m := combination{operation: operation}
		result, err := m.run(c, c.Args[1:])
		if err != nil {
			return err
		}
		list := listOf(c, m.withScores)
		list.begin(c.Reply, len(result))
		for _, one := range sortScored(result) {
			list.add(c.Reply, one.Member, one.Score)
		}
		return nil
	}
}

func zcombinestore(operation scoredOperation) func(*Call) error {
	return func(c *Call) error {
		m := combination{operation: operation, stores: true}
		result, err := m.run(c, c.Args[2:])
		if err == nil {
			storeScored(c, c.Args[1], sortScored(result), c.spec.Name)
		}
		return err
	}
}

func zintercard(c *Call) error {
	m := combination{operation: scoredIntersection, counts: true}
	result, err := m.run(c, c.Args[1:])
	c.Reply.Int(int64(len(result)))
	return err
}
