package server

import "github.com/thaw/thaw/internal/metrics"

// startHTTP serves metrics, readiness and profiles, unless address is empty.
func (s *Server) startHTTP(address string) (err error) {
	if address == "" {
		return nil
	}
	if s.endpoint, err = metrics.Listen(address, s.engine); err == nil {
		s.log.Info().Stringer("address", s.endpoint.Addr()).Msg("Serving metrics, readiness and profiles over HTTP")
	}
	return err
}

func (s *Server) stopHTTP() {
	if s.endpoint != nil {
		s.endpoint.Close()
	}
}
