package config

import (
	"fmt"
	"strings"
)

// sections orders the honoured settings for the help text and the manual.
var sections = []struct {
	title    string
	settings []*setting
}{
	{"Loading", loadingSettings},
	{"Snapshots", snapshotsSettings},
	{"Append-only file", appendOnlySettings},
	{"Network", networkSettings},
	{"Access", accessSettings},
	{"TLS", tlsSettings},
	{"Replication", replicationSettings},
	{"Clients", clientsSettings},
	{"Memory", memorySettings},
	{"Encodings", encodingsSettings},
	{"Monitoring", monitoringSettings},
	{"Process", processSettings},
}

func honoured() (all []*setting) {
	for _, section := range sections {
		all = append(all, section.settings...)
	}
	return all
}

const usageHead = `Thaw is a Redis-compatible server that opens any dump at once.

Usage:
  %[1]s [redis.conf] [--setting value...]...
  %[1]s --help | --version

Examples:
  %[1]s --dir /data --dbfilename dump.rdb
  %[1]s --load old-backup.rdb.gz --load-expiry ignore --save ""
  %[1]s /etc/redis/redis.conf --port 6380 --replicaof 127.0.0.1 6379

Flags override the file; - in its place reads it from standard input. Sizes take
k, kb, m, mb, g and gb. Redis's other settings are known too: those that only
tune its internals are accepted and logged as having no effect.
`

// Usage returns the text of --help for a program of the given name.
func Usage(program string) string {
	var b strings.Builder
	fmt.Fprintf(&b, usageHead, program)
	for _, section := range sections {
		fmt.Fprintf(&b, "\n%s:\n", section.title)
		for _, s := range section.settings {
			fmt.Fprintf(&b, "  --%s <%s>\n        %s", s.name, s.field(&Config{}).syntax, s.help)
			if s.initial != "" {
				fmt.Fprintf(&b, " Default: %s", s.initial)
			}
			b.WriteByte('\n')
		}
	}
	return b.String()
}
