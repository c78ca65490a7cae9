package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/atomicfile"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/glob"
)

// adminFlags are those of a command that administers the server, whatever state its data is in.
const adminFlags = Admin | NoScript | anyTime

var configCommands = []Spec{
	{Name: "config", Arity: -2, Subcommands: []Spec{
		{Name: "get", Arity: -3, Flags: adminFlags, Run: configGet},
		{Name: "set", Arity: -4, Flags: adminFlags, Run: configSet},
		{Name: "rewrite", Arity: 2, Flags: adminFlags, Run: configRewrite},
		{Name: "resetstat", Arity: 2, Flags: adminFlags, Run: configResetStat},
		helpCommand,
	}},
}

func configGet(c *Call) error {
	cfg := c.Engine.reportedConfig()
	shown := make(map[string]bool)
	reply := c.Reply.Defer()
	show := func(name string) {
		if value, ok := cfg.Get(name); ok && !shown[strings.ToLower(name)] {
			shown[strings.ToLower(name)] = true
			c.Reply.BulkString(name)
			c.Reply.BulkString(value)
		}
	}
	names := config.Names()
	for _, pattern := range c.Args[2:] {
		if !strings.ContainsAny(string(pattern), "*?[") {
			show(string(pattern))
			continue
		}
		for _, name := range names {
			if glob.Match(pattern, []byte(name), true) {
				show(name)
			}
		}
	}
	c.Reply.EndMap(reply, len(shown))
	return nil
}

// reportedConfig returns the settings with the port that the system picked, if it did.
func (e *Engine) reportedConfig() *config.Config {
	if e.config.Port != config.AnyPort {
		return e.config
	}
	cfg := e.config.Clone()
	cfg.Port = e.host.Port()
	return cfg
}

func errConfigSet(name string, cause any) error {
	return errorf("ERR CONFIG SET failed (possibly related to argument '%s') - %v", name, cause)
}

func configSet(c *Call) error {
	pairs := c.Args[2:]
	if len(pairs)%2 != 0 {
		return errSyntax
	}
	changed, err := c.settableNames(pairs)
	if err != nil {
		return err
	}
	e, next := c.Engine, c.Config().Clone()
	for i, name := range changed {
		if err := next.Set(name, string(pairs[2*i+1])); err != nil {
			return errConfigSet(name, err)
		}
	}
	if slices.Contains(changed, "dir") {
		if err := checkDirectory(next.Dir); err != nil {
			return errConfigSet("dir", err)
		}
	}
	alreadyLogged := e.config.NoEffect()
	if err := e.reconfigure(next, changed...); err != nil {
		e.log.Warn().Err(err).Msg("CONFIG SET failed")
		return errApplying(changed, err)
	}
	if idle := slices.DeleteFunc(next.NoEffect(), func(name string) bool { return slices.Contains(alreadyLogged, name) }); len(idle) > 0 {
		e.log.Info().Strs("settings", idle).Msg("These settings tune Redis's internals and have no effect here")
	}
	c.Reply.OK()
	return nil
}

// settableNames returns the name of each setting in lower case, if the client may change them all.
func (c *Call) settableNames(pairs [][]byte) (names []string, _ error) {
	for pair := range slices.Chunk(pairs, 2) {
		given := string(pair[0])
		name := strings.ToLower(given)
		switch setting, known := config.Lookup(given); {
		case !known:
			return nil, errorf("ERR Unknown option or number of arguments for CONFIG SET - '%s'", clip(pair[0], 1024))
		case setting.Immutable:
			return nil, errConfigSet(given, "can't set immutable config")
		case setting.Protected && !c.Client.isAmong(c.Config().EnableProtectedConfigs):
			return nil, errConfigSet(given, "can't set protected config")
		case name == "dir" && c.Engine.loading:
			return nil, errLoading
		case slices.Contains(names, name):
			return nil, errConfigSet(given, "duplicate parameter")
		default:
			names = append(names, name)
		}
	}
	return names, nil
}

func checkDirectory(path string) error {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("No such file or directory")
	case err != nil:
		return err
	case !info.IsDir():
		return errors.New("Not a directory")
	}
	return nil
}

// errApplying blames the first setting that can fail to take effect, in Redis's words and then with the cause.
func errApplying(changed []string, cause error) error {
	for _, name := range changed {
		var failure string
		switch {
		case name == "port", name == "tls-port":
			failure = "Unable to listen on this port"
		case name == "bind":
			failure = "Failed to bind to specified addresses"
		case strings.HasPrefix(name, "tls-"):
			failure = "Unable to update TLS configuration"
		case name == "appendonly":
			failure = "Unable to turn on AOF"
		default:
			continue
		}
		return errConfigSet(name, fmt.Sprintf("%s: %v", failure, cause))
	}
	return errConfigSet(changed[0], cause)
}

func configRewrite(c *Call) error {
	e, cfg := c.Engine, c.Config().Clone()
	if cfg.File == "" {
		return replyError("ERR The server is running without a config file")
	}
	if cfg.ACLFile == "" {
		cfg.Users = e.access.users.Definitions(cfg.RequirePass)
	}
	content, err := cfg.Rewritten()
	if err == nil {
		err = atomicfile.Write(cfg.File, content)
	}
	if err != nil {
		e.log.Warn().Err(err).Msg("CONFIG REWRITE failed")
		return fmt.Errorf("Rewriting config file: %w", err)
	}
	e.log.Info().Str("file", cfg.File).Msg("Rewrote the configuration")
	c.Reply.OK()
	return nil
}

func configResetStat(c *Call) error {
	c.Engine.resetStats()
	c.Reply.OK()
	return nil
}
