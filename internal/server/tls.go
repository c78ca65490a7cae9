package server

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/thaw/thaw/internal/config"
)

// tlsConfigs holds the two sides of TLS. A side that is turned off is nil.
type tlsConfigs struct {
	server, client *tls.Config
}

func (t *tlsConfigs) forClients() (*tls.Config, error) {
	if t == nil || t.server == nil {
		return nil, errors.New("TLS has been turned off")
	}
	return t.server, nil
}

// loadTLS reads the certificates that the settings name.
func loadTLS(cfg *config.Config) (*tlsConfigs, error) {
	configs := &tlsConfigs{}
	if cfg.TLSPort == 0 && !cfg.TLSReplication {
		return configs, nil
	}
	base := &tls.Config{SessionTicketsDisabled: !cfg.TLSSessionCaching}
	var err error
	if base.MinVersion, base.MaxVersion, err = tlsVersions(cfg.TLSProtocols); err != nil {
		return nil, err
	}
	authorities, err := loadAuthorities(cfg)
	if err != nil {
		return nil, err
	}
	if cfg.TLSPort != 0 {
		if configs.server, err = serverTLS(cfg, base.Clone(), authorities); err != nil {
			return nil, err
		}
	}
	if cfg.TLSReplication {
		if configs.client, err = clientTLS(cfg, base.Clone(), authorities); err != nil {
			return nil, err
		}
	}
	return configs, nil
}

func serverTLS(cfg *config.Config, c *tls.Config, authorities *x509.CertPool) (*tls.Config, error) {
	pair, err := loadKeyPair(cfg, "tls", cfg.TLSCertFile, cfg.TLSKeyFile, cfg.TLSKeyFilePass)
	if err != nil {
		return nil, err
	}
	c.Certificates = []tls.Certificate{pair}
	if cfg.TLSAuthClients == "no" {
		return c, nil
	}
	if authorities == nil {
		return nil, errors.New("checking clients' certificates needs tls-ca-cert-file or tls-ca-cert-dir; or set tls-auth-clients to no")
	}
	c.ClientCAs, c.ClientAuth = authorities, tls.RequireAndVerifyClientCert
	if cfg.TLSAuthClients == "optional" {
		c.ClientAuth = tls.VerifyClientCertIfGiven
	}
	return c, nil
}

// clientTLS trusts a primary whose certificate comes from one of the
// authorities, whatever name it bears. Redis does the same, and setups rely on
// it: Sentinel points replicas at bare IP addresses.
func clientTLS(cfg *config.Config, c *tls.Config, authorities *x509.CertPool) (*tls.Config, error) {
	if authorities == nil {
		return nil, errors.New("tls-replication needs tls-ca-cert-file or tls-ca-cert-dir, to check the primary's certificate")
	}
	prefix, cert, key, password := "tls-client", cfg.TLSClientCertFile, cfg.TLSClientKeyFile, cfg.TLSClientKeyFilePass
	if cert == "" && key == "" {
		prefix, cert, key, password = "tls", cfg.TLSCertFile, cfg.TLSKeyFile, cfg.TLSKeyFilePass
	}
	if cert != "" || key != "" {
		pair, err := loadKeyPair(cfg, prefix, cert, key, password)
		if err != nil {
			return nil, err
		}
		c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	c.InsecureSkipVerify = true // VerifyConnection checks all but the name
	c.VerifyConnection = func(state tls.ConnectionState) error {
		options := x509.VerifyOptions{Roots: authorities, Intermediates: x509.NewCertPool()}
		for _, intermediate := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(intermediate)
		}
		_, err := state.PeerCertificates[0].Verify(options)
		return err
	}
	return c, nil
}

// tlsVersions turns tls-protocols into a range of versions.
func tlsVersions(protocols string) (lowest, highest uint16, err error) {
	known := map[string]uint16{
		"tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13,
	}
	given := make(map[uint16]bool)
	lowest = tls.VersionTLS13
	for name := range strings.FieldsSeq(protocols) {
		version, ok := known[strings.ToLower(name)]
		if !ok {
			return 0, 0, fmt.Errorf("tls-protocols: %q is not one of TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3", name)
		}
		given[version] = true
		lowest, highest = min(lowest, version), max(highest, version)
	}
	if len(given) == 0 {
		return tls.VersionTLS12, tls.VersionTLS13, nil
	}
	if len(given) != int(highest-lowest)+1 {
		return 0, 0, errors.New("tls-protocols: the versions must follow each other without a gap")
	}
	return lowest, highest, nil
}

// loadAuthorities returns nil if the settings name none.
func loadAuthorities(cfg *config.Config) (*x509.CertPool, error) {
	if cfg.TLSCACertFile == "" && cfg.TLSCACertDir == "" {
		return nil, nil
	}
	pool := x509.NewCertPool()
	if path := cfg.Path(cfg.TLSCACertFile); path != "" {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("tls-ca-cert-file: %w", err)
		}
		if !pool.AppendCertsFromPEM(content) {
			return nil, fmt.Errorf("tls-ca-cert-file %s has no certificate in PEM form", path)
		}
	}
	if dir := cfg.Path(cfg.TLSCACertDir); dir != "" {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, fmt.Errorf("tls-ca-cert-dir: %w", err)
		}
		found := false
		for _, entry := range entries {
			// Such a directory holds other things too: subdirectories, stale links, keys.
			if content, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil && pool.AppendCertsFromPEM(content) {
				found = true
			}
		}
		if !found && cfg.TLSCACertFile == "" {
			return nil, fmt.Errorf("tls-ca-cert-dir %s has no certificate in PEM form", dir)
		}
	}
	return pool, nil
}

// loadKeyPair reads the files of the settings whose names start with prefix.
func loadKeyPair(cfg *config.Config, prefix, certFile, keyFile, password string) (tls.Certificate, error) {
	if certFile == "" || keyFile == "" {
		return tls.Certificate{}, fmt.Errorf("TLS needs both %[1]s-cert-file and %[1]s-key-file", prefix)
	}
	cert, err := os.ReadFile(cfg.Path(certFile))
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s-cert-file: %w", prefix, err)
	}
	key, err := os.ReadFile(cfg.Path(keyFile))
	if err == nil {
		key, err = decryptKey(key, password)
	}
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s-key-file: %w", prefix, err)
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s and %s: %w", certFile, keyFile, err)
	}
	return pair, nil
}
