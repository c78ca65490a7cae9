package command

import (
	"fmt"
	"os"

	"github.com/thaw/thaw/internal/acl"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/textfile"
)

// accessState is the engine's users.
type accessState struct {
	catalog *acl.Catalog
	users   *acl.Users
	log     acl.Log
	request acl.Request // for the moment
}

// absentCommands are Redis's commands that Thaw lacks. A configuration may still forbid or rename them.
var absentCommands = []string{
	"pfdebug", "pfselftest",
	"vadd", "vcard", "vdim", "vemb", "vgetattr", "vinfo", "vismember", "vlinks", "vrandmember", "vrem", "vsetattr", "vsim",
}

// initAccess sets up the users that the settings define.
func (e *Engine) initAccess() error {
	commands := make([]acl.Command, len(e.table.all))
	for id, spec := range e.table.all {
		commands[id] = acl.Command{Name: spec.Name, Categories: spec.Category.Names()}
	}
	for _, name := range absentCommands {
		commands = append(commands, acl.Command{Name: name})
	}
	e.access.catalog = acl.NewCatalog(commands, categoryNames[:])
	e.access.users = acl.NewUsers(e.access.catalog, e.config.RequirePass)
	e.configureAccess(e.config)
	for _, line := range e.config.Users {
		if err := e.access.users.Define(line[0], line[1:]); err != nil {
			return fmt.Errorf("user %q: %w", line[0], err)
		}
	}
	if e.config.ACLFile != "" {
		if err := e.loadACLFile(); err != nil {
			return fmt.Errorf("aclfile: %w", err)
		}
	}
	if e.config.RequirePass != "" && e.access.users.Default().Open() {
		e.log.Warn().Msg("requirepass has no effect, since the default user is defined with nopass")
	}
	return nil
}

// configureAccess follows a change of settings.
func (e *Engine) configureAccess(previous *config.Config) {
	e.access.users.AllChannels = e.config.ACLPubSubDefault == "allchannels"
	// Only a new value counts, or a tool that sets every setting to what it is would undo the default user's rules.
	if e.config.RequirePass != previous.RequirePass {
		e.access.users.RequirePass(e.config.RequirePass)
		e.defaultUserChanged()
	}
}

func (e *Engine) loadACLFile() error {
	path := e.config.Path(e.config.ACLFile)
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	lines, err := textfile.Lines(f)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return e.access.users.Load(path, lines, e.config.RequirePass)
}

// usersChanged closes the connections whose user is gone, or has lost a channel that they listen to.
func (e *Engine) usersChanged() {
	for _, c := range e.clients {
		if user := c.access.user; user != nil && (e.access.users.Get(user.Name()) != user || c.lostChannel()) {
			c.kill()
		}
	}
	e.defaultUserChanged()
}

func (c *Client) lostChannel() bool {
	if c.unrestricted() {
		return false
	}
	for kind := range topicKinds {
		for _, name := range c.engine.pubsub.topics[kind].Names(c) {
			if !c.access.user.MayUseChannel([]byte(name), kind == patterns) {
				return true
			}
		}
	}
	return false
}

func (e *Engine) hasUser(name string) bool { return e.access.users.Get(name) != nil }
