// Package integration_test runs real clients and real Redis against the server's binary.
package integration_test

import (
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }
