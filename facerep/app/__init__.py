"""The web app behind ``facerep app``: a page in the browser, and its server on loopback.

The server holds all state, in one `session.Session`. The page (``page/``) sends the user's changes
and draws whatever `state` reports. A photo takes this way through the modules:

1. `routes` receives it, once `guard` has admitted the request, and `intake` stores it.
2. `detection` finds its faces in the background, and records them in the `album`.
3. After each change (`actions`), the session works out the recipe of the picture to show
   (`recipes`), from the album and the `settings`.
4. `worker` renders that recipe in the background, which gives an `output`.
5. `files` serves the picture, and `exports` builds the command that reproduces it.
"""
