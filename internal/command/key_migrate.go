package command

import (
	"errors"
	"net"
	"time"

	"github.com/thaw/thaw/internal/migration"
)

var migrateKeys = append(keyAt(3, RW|Access|Delete),
	KeySpec{Use: RW | Access | Delete | Incomplete, Keyword: "KEYS", Index: -2, Last: -1, Step: 1})

type migrateOptions struct {
	keep, replace     bool
	credentials       [][]byte
	firstKey, lastKey int // among the arguments
}

// parseMigrateOptions goes on after an unknown word, so that the keys are found even then.
func parseMigrateOptions(args [][]byte) (o migrateOptions, err error) {
	o.firstKey, o.lastKey = 3, 3
	for i := 6; i < len(args); i++ {
		switch left := len(args) - i - 1; {
		case is(args[i], "copy"):
			o.keep = true
		case is(args[i], "replace"):
			o.replace = true
		case is(args[i], "auth") && left >= 1:
			o.credentials, i = args[i+1:i+2], i+1
		case is(args[i], "auth2") && left >= 2:
			o.credentials, i = args[i+1:i+3], i+2
		case is(args[i], "keys"):
			if o.firstKey, o.lastKey = i+1, len(args)-1; len(args[3]) > 0 {
				o.lastKey = i
				err = errors.Join(err, replyError("ERR When using MIGRATE KEYS option, the key argument must be set to the empty string"))
			}
			return o, err
		default:
			err = errSyntax
		}
	}
	return o, err
}

func findMigrateKeys(args [][]byte, found []KeyRef) []KeyRef {
	o, _ := parseMigrateOptions(args)
	for i := o.firstKey; i <= o.lastKey; i++ {
		found = append(found, KeyRef{i, RW | Access | Delete})
	}
	return found
}

// migrate keeps the lock while it talks to the target, as Redis does. That is what makes a key
// exist on exactly one side for every client, and the command's timeout bounds each wait.
func migrate(c *Call) error {
	o, err := parseMigrateOptions(c.Args)
	if err != nil {
		return err
	}
	target := migration.Target{Address: net.JoinHostPort(string(c.Args[1]), string(c.Args[2])), Credentials: o.credentials, Replace: o.replace}
	milliseconds, err := parseInt(c.Args[5])
	if err == nil {
		target.DB, err = parseInt(c.Args[4])
	}
	if err != nil {
		return err
	}
	if target.Timeout = time.Duration(min(milliseconds, 1<<40)) * time.Millisecond; milliseconds <= 0 {
		target.Timeout = time.Second
	}

	keys, err := dumpKeys(c, c.Args[o.firstKey:o.lastKey+1])
	if err != nil || len(keys) == 0 {
		c.Reply.Status("NOKEY")
		return err
	}
	e := c.Engine
	accepted, err := e.migrations.Send(e.closed, e.host.Dial, target, keys)
	var deleted [][]byte
	for _, key := range accepted {
		if !o.keep && c.deleteKey(key) {
			deleted = append(deleted, key)
		}
	}
	if len(deleted) > 0 {
		c.Propagate("DEL", deleted)
	}
	if err != nil {
		return replyError(err.Error())
	}
	c.Reply.OK()
	return nil
}

// dumpKeys passes over the keys that are missing.
func dumpKeys(c *Call, names [][]byte) (keys []migration.Key, err error) {
	for _, name := range names {
		value, found := c.DB.Value(name)
		if !found {
			continue
		}
		key := migration.Key{Name: name}
		if key.Payload, err = c.Engine.payload(value); err != nil {
			return nil, err
		}
		if info, _ := c.DB.Peek(name); info.ExpiresAt != 0 {
			key.TTL = max(info.ExpiresAt-c.Now(), 1)
		}
		keys = append(keys, key)
	}
	return keys, nil
}
