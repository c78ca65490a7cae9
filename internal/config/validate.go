package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Validate checks what no single setting can: that dir exists, and that the
// settings agree with each other.
func (c *Config) Validate() error {
	switch info, err := os.Stat(c.Dir); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("dir %s does not exist; create it, or name another with --dir", c.Dir)
	case err != nil:
		return fmt.Errorf("dir: %w", err)
	case !info.IsDir():
		return fmt.Errorf("dir %s is a file; give its directory to --dir and its name to --dbfilename, or the whole path to --load", c.Dir)
	}
	if c.ACLFile != "" && len(c.Users) > 0 {
		return errors.New("users are defined both by user lines and by aclfile; keep them in one place")
	}
	if c.Port != 0 && c.Port == c.TLSPort {
		return fmt.Errorf("port and tls-port are both %d; for TLS alone, set port to 0", c.Port)
	}
	return nil
}
