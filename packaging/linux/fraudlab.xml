<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-fraudlab">
    <comment>Fraud Lab workspace</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="fraudlab"/>
    <glob pattern="*.fraudlab"/>
  </mime-type>
</mime-info>
