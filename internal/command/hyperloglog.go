package command

import (
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/hyperloglog"
	"github.com/thaw/thaw/internal/store"
)

var hyperLogLogCommands = []Spec{
	{Name: "pfadd", Arity: -2, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: pfadd},
	{Name: "pfcount", Arity: -2, Flags: ReadOnly | MayReplicate, Keys: keyRange(1, -1, 1, RW|Access), Run: pfcount},
	{Name: "pfmerge", Arity: -2, Flags: Write | DenyOOM, Keys: append(firstKey(RW|Access|Insert), keyRange(2, -1, 1, RO|Access)...), Run: pfmerge},
}

const (
	errNotSketch     replyError = "WRONGTYPE Key is not a valid HyperLogLog string value."
	errCorruptSketch replyError = "INVALIDOBJ Corrupted HLL object detected"
)

// readSketch returns nil for a missing key.
func (c *Call) readSketch(key []byte) (hyperloglog.Sketch, error) {
	value, found, err := c.DB.String(key)
	if !found {
		return nil, err
	}
	sketch, ok := hyperloglog.Open(value)
	if !ok {
		return nil, errNotSketch
	}
	return sketch, nil
}

// editSketch lets change alter a key's sketch, which is a new one if the key is missing. If
// change fails, it must have left the sketch as it was.
func (c *Call) editSketch(key []byte, change func(sketch hyperloglog.Sketch, isNew bool) (hyperloglog.Sketch, error)) error {
	var s store.String
	value, err := c.editString(&s, key)
	if err != nil {
		return err
	}
	isNew := !s.Exists()
	if _, ok := hyperloglog.Open(value); !ok && !isNew {
		return errNotSketch
	}
	var corrupt error
	err = s.Edit(func(value []byte) []byte {
		if isNew {
			value = hyperloglog.New()
		}
		var changed hyperloglog.Sketch
		if changed, corrupt = change(value, isNew); corrupt != nil {
			return value
		}
		return changed
	})
	if corrupt != nil {
		return errCorruptSketch
	}
	return err
}

func pfadd(c *Call) error {
	elements, updated := c.Args[2:], false
	err := c.editSketch(c.Args[1], func(sketch hyperloglog.Sketch, isNew bool) (_ hyperloglog.Sketch, err error) {
		if updated = isNew; isNew {
			sketch.Invalidate()
		} else if len(elements) > 1 && !sketch.IsDense() {
			sketch = slices.Clone(sketch) // a later element may meet a damaged run
		}
		for i := 0; i < len(elements) && err == nil; i++ {
			var raised bool
			sketch, raised, err = sketch.Add(elements[i], c.Config().HLLSparseMaxBytes)
			updated = updated || raised
		}
		return sketch, err
	})
	if err == nil && updated {
		c.Changed(c.Args[1], config.EventString, "pfadd")
	}
	c.replyBit(updated)
	return err
}

func (c *Call) uniteSketches(union *hyperloglog.Union, keys [][]byte) error {
	for _, key := range keys {
		sketch, err := c.readSketch(key)
		if err != nil {
			return err
		}
		if sketch != nil && union.Add(sketch) != nil {
			return errCorruptSketch
		}
	}
	return nil
}

func pfcount(c *Call) error {
	if len(c.Args) == 2 {
		count, err := countSketch(c, c.Args[1])
		c.Reply.Int(int64(count))
		return err
	}
	var union hyperloglog.Union
	err := c.uniteSketches(&union, c.Args[1:])
	c.Reply.Int(int64(union.Count()))
	return err
}

// countSketch keeps the count in the sketch's header, which is a change that replicas must make too.
func countSketch(c *Call, key []byte) (uint64, error) {
	sketch, err := c.readSketch(key)
	if sketch == nil {
		return 0, err
	}
	if count, ok := sketch.Cached(); ok {
		return count, nil
	}
	var union hyperloglog.Union
	if union.Add(sketch) != nil {
		return 0, errCorruptSketch
	}
	count := union.Count()
	if c.Engine.isReplica() && !c.Client.replays {
		return count, nil // its bytes stay those of its primary
	}
	err = c.editSketch(key, func(sketch hyperloglog.Sketch, _ bool) (hyperloglog.Sketch, error) {
		sketch.SetCached(count)
		return sketch, nil
	})
	c.Changed(key, config.EventString, "")
	c.Dirtied(-1) // reading a backup is no reason to replace it
	return count, err
}

func pfmerge(c *Call) error {
	var union hyperloglog.Union
	if err := c.uniteSketches(&union, c.Args[1:]); err != nil {
		return err
	}
	err := c.editSketch(c.Args[1], func(sketch hyperloglog.Sketch, _ bool) (hyperloglog.Sketch, error) {
		return union.Store(sketch, c.Config().HLLSparseMaxBytes)
	})
	if err != nil {
		return err
	}
	c.Changed(c.Args[1], config.EventString, "pfadd")
	c.Reply.OK()
	return nil
}
