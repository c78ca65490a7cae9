package command

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/acl"
	"github.com/thaw/thaw/internal/atomicfile"
)

var aclCommands = []Spec{
	{Name: "acl", Arity: -2, Subcommands: []Spec{
		{Name: "setuser", Arity: -3, Flags: adminFlags, Run: aclSetUser},
		{Name: "deluser", Arity: -3, Flags: adminFlags, Run: aclDelUser},
		{Name: "getuser", Arity: 3, Flags: adminFlags, Run: aclGetUser},
		{Name: "list", Arity: 2, Flags: adminFlags, Run: aclListing((*acl.User).String)},
		{Name: "users", Arity: 2, Flags: adminFlags, Run: aclListing((*acl.User).Name)},
		{Name: "load", Arity: 2, Flags: adminFlags, Run: aclLoad},
		{Name: "save", Arity: 2, Flags: adminFlags, Run: aclSave},
		{Name: "log", Arity: -2, Flags: adminFlags, Run: aclLog},
		{Name: "dryrun", Arity: -4, Flags: adminFlags, Run: aclDryRun},
		{Name: "whoami", Arity: 2, Flags: NoScript | anyTime, Run: aclWhoAmI},
		{Name: "cat", Arity: -2, Flags: NoScript | anyTime, Run: aclCat},
		{Name: "genpass", Arity: -2, Flags: NoScript | anyTime, Run: aclGenPass},
		helpCommand,
	}},
}

const errNoACLFile replyError = "ERR This Redis instance is not configured to use an ACL file. " +
	"You may want to specify users via the ACL SETUSER command and then issue a CONFIG REWRITE " +
	"(assuming you have a Redis configuration file set) in order to store users in the Redis configuration."

func aclSetUser(c *Call) error {
	var rules []string
	for _, rule := range c.Args[3:] {
		rules = append(rules, string(rule))
	}
	if err := c.Engine.access.users.Set(string(c.Args[2]), rules); err != nil {
		return err
	}
	c.Engine.usersChanged()
	c.Reply.OK()
	return nil
}

func aclDelUser(c *Call) error {
	names := c.Args[2:]
	if slices.ContainsFunc(names, func(name []byte) bool { return string(name) == acl.DefaultName }) {
		return replyError("ERR The 'default' user cannot be removed")
	}
	var deleted int64
	for _, name := range names {
		if c.Engine.access.users.Delete(string(name)) {
			deleted++
		}
	}
	c.Engine.usersChanged()
	c.Reply.Int(deleted)
	return nil
}

func aclGetUser(c *Call) error {
	user, w := c.Engine.access.users.Get(string(c.Args[2])), c.Reply
	if user == nil {
		w.Null()
		return nil
	}
	var selectors []any
	for _, s := range user.Selectors() {
		selectors = append(selectors, replyRecord{"commands", s.Commands(), "keys", s.Keys(), "channels", s.Channels()})
	}
	w.Map(6)
	w.BulkString("flags")
	writeValueSet(w, user.Flags())
	writeEach(w, []any{"passwords", user.PasswordHashes()})
	writeEach(w, selectors[0].(replyRecord))
	writeEach(w, []any{"selectors", selectors[1:]})
	return nil
}

// aclListing returns a handler that gives a line for each user.
func aclListing(line func(*acl.User) string) func(*Call) error {
	return func(c *Call) error {
		users := c.Engine.access.users.All()
		c.Reply.Array(len(users))
		for _, user := range users {
			c.Reply.BulkString(line(user))
		}
		return nil
	}
}

func aclLoad(c *Call) error {
	if c.Config().ACLFile == "" {
		return errNoACLFile
	}
	if err := c.Engine.loadACLFile(); err != nil {
		return fmt.Errorf("%w WARNING: ACL errors detected, no change to the previously active ACL rules was performed", err)
	}
	c.Engine.usersChanged()
	c.Reply.OK()
	return nil
}

func aclSave(c *Call) error {
	cfg := c.Config()
	if cfg.ACLFile == "" {
		return errNoACLFile
	}
	if err := atomicfile.Write(cfg.Path(cfg.ACLFile), c.Engine.access.users.File()); err != nil {
		return fmt.Errorf("There was an error trying to save the ACLs: %w", err)
	}
	c.Reply.OK()
	return nil
}

func aclLog(c *Call) (err error) {
	log, w, count := &c.Engine.access.log, c.Reply, int64(10)
	switch {
	case len(c.Args) > 3:
		return errSubcommand(c.Args)
	case len(c.Args) == 2:
	case is(c.Args[2], "reset"):
		log.Reset()
		w.OK()
		return nil
	default:
		if count, err = parseInt(c.Args[2]); err != nil {
			return err
		}
	}
	entries := log.Newest(int(min(max(count, 0), math.MaxInt32)))
	w.Array(len(entries))
	for _, entry := range entries {
		writeRecord(w, "count", entry.Count, "reason", entry.Reason.String(), "context", entry.Context,
			"object", entry.Object, "username", entry.User,
			"age-seconds", float64(c.Engine.clock.now().Sub(entry.Updated).Milliseconds())/1000,
			"client-info", entry.ClientInfo, "entry-id", entry.ID,
			"timestamp-created", entry.Created.UnixMilli(), "timestamp-last-updated", entry.Updated.UnixMilli())
	}
	return nil
}

func aclDryRun(c *Call) error {
	e, args := c.Engine, c.Args[3:]
	user := e.access.users.Get(string(c.Args[2]))
	if user == nil {
		return errorf("ERR User '%s' not found", c.Args[2])
	}
	spec, err := resolve(e.commands, args)
	if spec == nil {
		return errorf("ERR Command '%s' not found", args[0])
	}
	if err != nil {
		return err
	}
	if denial, allowed := e.check(user, spec, args); allowed {
		c.Reply.OK()
	} else {
		c.Reply.BulkString(denial.Message(user.Name(), true))
	}
	return nil
}

func aclWhoAmI(c *Call) error {
	c.Reply.BulkString(c.Client.userName())
	return nil
}

func aclCat(c *Call) error {
	if len(c.Args) > 3 {
		return errSubcommand(c.Args)
	}
	names := categoryNames[:]
	if len(c.Args) == 3 {
		var known bool
		if names, known = c.Engine.access.catalog.InCategory(string(c.Args[2])); !known {
			return errorf("ERR Unknown category '%s'", clip(c.Args[2], 128))
		}
	}
	writeValue(c.Reply, names)
	return nil
}

func aclGenPass(c *Call) (err error) {
	const mostBits = 4096
	bits := int64(256)
	if len(c.Args) > 3 {
		return errSubcommand(c.Args)
	}
	if len(c.Args) == 3 {
		if bits, err = parseInt(c.Args[2]); err != nil {
			return err
		}
	}
	if bits < 1 || bits > mostBits {
		return errorf("ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to %d", mostBits)
	}
	random := make([]byte, (bits+7)/8)
	_, _ = rand.Read(random) // it never fails
	c.Reply.BulkString(hex.EncodeToString(random)[:(bits+3)/4])
	return nil
}
