<!-- before --><a><?do this?>1<!-- between -->2<![CDATA[<3>]]>&#233;<é·/></a><?after?>
