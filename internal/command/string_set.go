package command

import (
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// setOptions are those of SET, and of the commands that are SET by another name.
type setOptions struct {
	ifMissing, ifExists, get bool
	expiryChoice
}

// An expiryChoice is at most one of EX, PX, EXAT, PXAT and a word such as KEEPTTL.
type expiryChoice struct {
	form timeForm // zero if no time is given
	time []byte
	word bool
}

// take reads one option from the start of args and returns how many arguments that took, or 0.
// An option may be repeated.
func (e *expiryChoice) take(args [][]byte, word string) int {
	if is(args[0], word) && e.form == 0 {
		e.word = true
		return 1
	}
	form := timeFormNamed(args[0])
	if form == 0 || len(args) < 2 || e.word || e.form != 0 && e.form != form {
		return 0
	}
	e.form, e.time = form, args[1]
	return 2
}

// deadline returns the chosen time in Unix milliseconds, or 0 if there is none.
func (e *expiryChoice) deadline(c *Call) (int64, error) {
	if e.form == 0 {
		return 0, nil
	}
	return e.form.parse(c, e.time, 1)
}

func setString(c *Call) error {
	var o setOptions
	for args := c.Args[3:]; len(args) > 0; {
		taken := 1
		switch {
		case is(args[0], "nx") && !o.ifExists:
			o.ifMissing = true
		case is(args[0], "xx") && !o.ifMissing:
			o.ifExists = true
		case is(args[0], "get"):
			o.get = true
		default:
			if taken = o.take(args, "keepttl"); taken == 0 {
				return errSyntax
			}
		}
		args = args[taken:]
	}
	return o.run(c, c.Args[1], c.Args[2])
}

func findSetKey(args [][]byte, found []KeyRef) []KeyRef {
	if slices.ContainsFunc(args[min(3, len(args)):], func(arg []byte) bool { return is(arg, "get") }) {
		return append(found, KeyRef{1, RW | Access | Update})
	}
	return append(found, KeyRef{1, OW | Update})
}

func (f timeForm) setex(c *Call) error {
	o := setOptions{expiryChoice: expiryChoice{form: f, time: c.Args[2]}}
	return o.run(c, c.Args[1], c.Args[3])
}

func getset(c *Call) error {
	o := setOptions{get: true}
	return o.run(c, c.Args[1], c.Args[2])
}

func (o *setOptions) run(c *Call, key, value []byte) error {
	expiresAt, err := o.deadline(c)
	if err == nil && o.get {
		_, err = c.replyString(key)
	}
	if err != nil {
		return err
	}
	var s store.String
	c.DB.OpenString(&s, key)
	if o.ifMissing && s.Exists() || o.ifExists && !s.Exists() {
		if !o.get {
			c.Reply.Null()
		}
		return nil
	}
	if o.word {
		expiresAt = s.ExpiresAt()
	}
	c.replaceString(&s, key, value, expiresAt)

	if o.form != 0 {
		c.Notify(key, config.EventGeneric, "expire")
	}
	switch {
	case o.form == atMillisecond && !o.get: // as it came
	case o.form != 0:
		c.Propagate("SET", key, value, "PXAT", expiresAt)
	case o.get && o.word:
		c.Propagate("SET", key, value, "KEEPTTL")
	case o.get:
		c.Propagate("SET", key, value)
	}
	if !o.get {
		c.Reply.OK()
	}
	return nil
}

// replaceString makes an open key of any type a string.
func (c *Call) replaceString(s *store.String, key, value []byte, expiresAt int64) {
	if s.Exists() {
		c.overwrote(c.DB, key, s.Type(), rdb.String)
	}
	s.Set(value, expiresAt)
	c.Changed(key, config.EventString, "set")
}

func mset(c *Call) error {
	if len(c.Args)%2 == 0 {
		return errArity(c.spec.Name)
	}
	setPairs(c)
	c.Reply.OK()
	return nil
}

func msetnx(c *Call) error {
	if len(c.Args)%2 == 0 {
		return errArity(c.spec.Name)
	}
	for i := 1; i < len(c.Args); i += 2 {
		var s store.String
		if c.DB.OpenString(&s, c.Args[i]); s.Exists() {
			c.Reply.Int(0)
			return nil
		}
	}
	setPairs(c)
	c.Reply.Int(1)
	return nil
}

func setPairs(c *Call) {
	var s store.String
	for i := 1; i < len(c.Args); i += 2 {
		c.DB.OpenString(&s, c.Args[i])
		c.replaceString(&s, c.Args[i], c.Args[i+1], 0)
	}
}

func getex(c *Call) error {
	key := c.Args[1]
	var choice expiryChoice
	for args := c.Args[2:]; len(args) > 0; {
		taken := choice.take(args, "persist")
		if taken == 0 {
			return errSyntax
		}
		args = args[taken:]
	}
	if found, err := c.replyString(key); !found {
		return err
	}
	expiresAt, err := choice.deadline(c)
	switch {
	case expiresAt != 0:
		c.expireKey(key, expiresAt)
	case choice.word && c.persistKey(key):
		c.Propagate("PERSIST", key)
	}
	return err
}

func getdel(c *Call) error {
	found, err := c.replyString(c.Args[1])
	if found {
		c.deleteKey(c.Args[1])
		c.Propagate("DEL", c.Args[1])
	}
	return err
}
