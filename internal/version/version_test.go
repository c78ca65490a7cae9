package version

import (
	"runtime/debug"
	"testing"
)

func TestCommitOf(t *testing.T) {
	revision := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef0123"}
	modified := debug.BuildSetting{Key: "vcs.modified", Value: "true"}
	for want, info := range map[string]*debug.BuildInfo{
		"0123456789ab":       {Settings: []debug.BuildSetting{revision}},
		"0123456789ab-dirty": {Settings: []debug.BuildSetting{revision, modified}},
		"ba9876543210":       {Main: debug.Module{Version: "v0.0.0-20260101000000-ba9876543210"}},
		"v1.2.3":             {Main: debug.Module{Version: "v1.2.3"}},
		"unknown":            {Main: debug.Module{Version: "(devel)"}},
	} {
		if got := commitOf(info); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
