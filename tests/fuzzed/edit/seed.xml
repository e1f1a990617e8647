<?xml version="1.0"?>
<!DOCTYPE a [<!ENTITY e "é">]>
<a x='1'
   y="&e;">
  <!-- first -->
  <b>one <i>two</i><!-- c --> &amp; three</b> <!-- tail -->
  <c><![CDATA[<d>]]></c>
  <e />
  <f>
  </f>
</a>
