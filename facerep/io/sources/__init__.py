"""Where input images come from: files, folders, zip archives, arrays, the FEI database, the demo.

Each image is described by a `source.Source`, and is decoded only when a job needs its pixels. This
package also downloads and caches the one model file that facerep does not install.
"""
