"""What facerep makes: one package for each job."""
