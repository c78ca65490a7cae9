package command

import (
	"errors"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// unknownEntriesRead is the read counter of a group that cannot tell.
const unknownEntriesRead = -1

func errNoGroupInKey(key, group []byte) error {
	return errorf("NOGROUP No such consumer group '%s' for key name '%s'", clip(group, len(group)), clip(key, len(key)))
}

func errNoKeyOrGroup(key, group []byte) error {
	return errorf("NOGROUP No such key '%s' or consumer group '%s'", clip(key, len(key)), clip(group, len(group)))
}

func findGroup(s *store.Stream, name []byte) (g store.StreamGroup, exists bool) {
	if s == nil {
		return g, false
	}
	return s.Group(name)
}

// editGroup opens a stream to change one of its groups. That counts as reading the key.
func editGroup(c *Call, s *store.StreamEdit, key, name []byte) (g store.StreamGroup, exists bool, err error) {
	c.DB.Stat(key)
	if err = c.DB.EditStream(s, key); err == nil {
		g, exists = findGroup(s.Stream, name)
	}
	return g, exists, err
}

// groupAdmin is a run of a subcommand of XGROUP.
type groupAdmin struct {
	stream      store.StreamEdit
	group       store.StreamGroup
	exists      bool
	makeStream  bool
	entriesRead int64
}

// open takes the options of CREATE and SETID, and finds the stream, which must exist or be about to.
func (a *groupAdmin) open(c *Call) (err error) {
	a.entriesRead = unknownEntriesRead
	for options := c.Args[min(5, len(c.Args)):]; len(options) > 0; options = options[1:] {
		switch {
		case is(c.Args[1], "create") && is(options[0], "mkstream"):
			a.makeStream = true
		case len(options) > 1 && is(options[0], "entriesread"):
			options = options[1:]
			if a.entriesRead, err = parseInt(options[0]); err != nil {
				return err
			}
			if a.entriesRead < unknownEntriesRead {
				return errors.New("value for ENTRIESREAD must be positive or -1")
			}
		default:
			return errSubcommand(c.Args)
		}
	}
	if err := c.DB.EditStream(&a.stream, c.Args[2]); err != nil {
		return err
	}
	if a.stream.Stream == nil && !a.makeStream {
		return errors.New("The XGROUP subcommand requires the key to exist. " +
			"Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.")
	}
	a.group, a.exists = findGroup(a.stream.Stream, c.Args[3])
	return nil
}

// openGroup is open for a group that must exist.
func (a *groupAdmin) openGroup(c *Call) error {
	if err := a.open(c); err != nil || a.exists {
		return err
	}
	return errNoGroupInKey(c.Args[2], c.Args[3])
}

// position returns where CREATE or SETID puts the group, given what their ID argument parses as.
func (a *groupAdmin) position(c *Call, id store.StreamID, err error) (store.GroupPosition, error) {
	if is(c.Args[4], "$") {
		id, err = a.stream.LastID, nil
	}
	if a.entriesRead > 0 && uint64(a.entriesRead) > a.stream.EntriesAdded && !c.Client.replays {
		a.entriesRead = int64(a.stream.EntriesAdded)
	}
	return store.GroupPosition{LastID: id, EntriesRead: a.entriesRead}, err
}

func (a *groupAdmin) close(c *Call, event string) {
	a.stream.Save()
	c.Dirtied(1)
	c.Notify(c.Args[2], config.EventStream, event)
}

func xgroupCreate(c *Call) error {
	var a groupAdmin
	if err := a.open(c); err != nil {
		return err
	}
	if len(c.Args) > 8 {
		return errSubcommand(c.Args)
	}
	isNew := a.stream.Stream == nil
	a.stream.Create()
	id, err := parseID(c.Args[4])
	at, err := a.position(c, id, err)
	if err != nil {
		return err
	}
	if a.exists {
		return replyError("BUSYGROUP Consumer Group name already exists")
	}
	a.stream.CreateGroup(c.Args[3], at)
	if a.close(c, "xgroup-create"); isNew {
		c.Changed(c.Args[2], config.EventStream, "")
	}
	if at.EntriesRead != unknownEntriesRead { // it may have been lowered, which older servers don't do
		c.Propagate("XGROUP", "CREATE", c.Args[2:5], "MKSTREAM", "ENTRIESREAD", at.EntriesRead)
	}
	c.Reply.OK()
	return nil
}

func xgroupSetID(c *Call) error {
	var a groupAdmin
	if err := a.openGroup(c); err != nil {
		return err
	}
	if len(c.Args) > 7 {
		return errSubcommand(c.Args)
	}
	id, err := parseLooseID(c.Args[4], 0)
	at, err := a.position(c, id, err)
	if err != nil {
		return err
	}
	a.group.SetPosition(at)
	a.close(c, "xgroup-setid")
	propagatePosition(c, c.Args[2], a.group, false)
	c.Reply.OK()
	return nil
}

// propagatePosition tells replicas where a group stands. Redis 6.2 refuses a SETID that has the
// read counter, so the last ID goes by itself first, unless a claim has carried it.
func propagatePosition(c *Call, key []byte, g store.StreamGroup, claimed bool) {
	var text idBuffer
	at := g.Position()
	id := at.LastID.Append(text[:0])
	if !claimed || at.EntriesRead == unknownEntriesRead {
		c.Propagate("XGROUP", "SETID", key, g.Name(), id)
	}
	if at.EntriesRead != unknownEntriesRead {
		c.Propagate("XGROUP", "SETID", key, g.Name(), id, "ENTRIESREAD", at.EntriesRead)
	}
}

func xgroupDestroy(c *Call) error {
	var a groupAdmin
	if err := a.open(c); err != nil || !a.exists {
		c.Reply.Int(0)
		return err
	}
	a.group.Destroy()
	a.close(c, "xgroup-destroy")
	c.Wake(c.Args[2])
	c.Reply.Int(1)
	return nil
}

func xgroupCreateConsumer(c *Call) error {
	var a groupAdmin
	if err := a.openGroup(c); err != nil || !a.group.CreateConsumer(c.Args[4], c.Now()) {
		c.Reply.Int(0)
		return err
	}
	a.close(c, "xgroup-createconsumer")
	c.Reply.Int(1)
	return nil
}

func xgroupDeleteConsumer(c *Call) error {
	var a groupAdmin
	if err := a.openGroup(c); err != nil {
		return err
	}
	pending, existed := a.group.DeleteConsumer(c.Args[4])
	if existed {
		a.close(c, "xgroup-delconsumer")
	}
	c.Reply.Int(int64(pending))
	return nil
}
